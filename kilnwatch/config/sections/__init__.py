"""The tables of the site file. None knows the site as a whole."""
