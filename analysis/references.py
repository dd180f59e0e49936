"""The source of each method, by the key under which tools cite it."""

REFERENCES = {
    "Au and Smith 1997": "Au, D. W. and Smith, S. E. 1997. Canadian Journal of "
    "Fisheries and Aquatic Sciences 54: "
    "415-420.",
    "Burgess et al. 2014": "Burgess, G. H. et al. 2014. PLoS ONE 9: e98078.",
    "Burnham and Overton 1979": "Burnham, K. P. and Overton, W. S. 1979. Ecology 60: 927-936.",
    "Cailliet et al. 1992": "Cailliet, G. M., Mollet, H. F., Pittenger, G. "
    "G., Bedford, D. and Natanson, L. J. 1992. "
    "Australian Journal of Marine and Freshwater Research 43: 1313-1330.",
    "Caswell 2001": "Caswell, H. 2001. Matrix Population Models, 2nd edition. Sinauer, Sunderland.",
    "Chao 1987": "Chao, A. 1987. Biometrics 43: 783-791.",
    "Chapman 1951": "Chapman, D. G. 1951. University of California "
    "Publications in Statistics 1: 131-160.",
    "Chapple 2009": "Chapple, T. K. 2009. Methods for Assessment of Data-Poor Shark Species. "
    "Dissertation, University of California, Davis.",
    "Choquet et al. 2009": "Choquet, R. et al. 2009. Ecography 32: 1071-1074.",
    "Courtney et al. 2006": "Courtney, D., Tribuzio, C., Goldman, K. J. "
    "and Rice, J. 2006. GOA Sharks. "
    "Appendix E of the Gulf of Alaska groundfish stock assessment.",
    "Fabens 1965": "Fabens, A. J. 1965. Growth 29: 265-289.",
    "Fox 1975": "Fox, W. W. 1975. Fishery Bulletin 73: 23-37.",
    "Gazey and Staley 1986": "Gazey, W. J. and Staley, M. J. 1986. Ecology 67: 941-951.",
    "Gulland and Holt 1959": "Gulland, J. A. and Holt, S. J. 1959. Journal du Conseil 25: 47-49.",
    "Hoenig 1983": "Hoenig, J. M. 1983. Fishery Bulletin 82: 898-903.",
    "Jolly 1965": "Jolly, G. M. 1965. Biometrika 52: 225-247.",
    "Krebs 1989": "Krebs, C. J. 1989. Ecological Methodology. Harper and Row, New York.",
    "Lebreton et al. 1992": "Lebreton, J.-D., Burnham, K. P., Clobert, J. "
    "and Anderson, D. R. 1992. "
    "Ecological Monographs 62: 67-118.",
    "Otis et al. 1978": "Otis, D. L., Burnham, K. P., White, G. C. and Anderson, D. R. 1978. "
    "Wildlife Monographs 62: 1-135.",
    "Pella and Tomlinson 1969": "Pella, J. J. and Tomlinson, P. K. 1969. "
    "Bulletin of the Inter-American Tropical Tuna Commission 13: 419-496.",
    "Pollock et al. 1990": "Pollock, K. H., Nichols, J. D., Brownie, C. and Hines, J. E. 1990. "
    "Wildlife Monographs 107: 1-97.",
    "Pradel et al. 2005": "Pradel, R., Gimenez, O. and Lebreton, J.-D. 2005. "
    "Animal Biodiversity and Conservation 28: 189-204.",
    "Rubin 1987": "Rubin, D. B. 1987. Multiple Imputation for Nonresponse in "
    "Surveys. Wiley, New York.",
    "Schnabel 1938": "Schnabel, Z. E. 1938. American Mathematical Monthly 45: 348-352.",
    "Schumacher and Eschmeyer 1943": "Schumacher, F. X. and Eschmeyer, R. W. 1943. "
    "Journal of the Tennessee Academy of Science 18: 228-249.",
    "Schwarz and Arnason 1996": "Schwarz, C. J. and Arnason, A. N. 1996. Biometrics 52: 860-873.",
    "Seber 1982": "Seber, G. A. F. 1982. The Estimation of Animal Abundance, "
    "2nd edition. Griffin, London.",
    "Smith and Abramson 1990": "Smith, S. E. and Abramson, N. J. 1990. Fishery "
    "Bulletin 88: 371-381.",
    "Smith et al. 1998": "Smith, S. E., Au, D. W. and Show, C. 1998. "
    "Marine and Freshwater Research 49: 663-678.",
    "Then et al. 2015": "Then, A. Y., Hoenig, J. M., Hall, N. G. and Hewitt, D. A. 2015. "
    "ICES Journal of Marine Science 72: 82-92.",
}
