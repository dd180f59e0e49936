"""Scripts that fit what ships in imaging/weights. Not part of the installed program."""
