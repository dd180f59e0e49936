"""A catalog's photos and fins as the other workflows need them: pictures, index and workers."""
