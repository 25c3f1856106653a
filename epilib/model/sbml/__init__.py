"""SBML, in and out. Importing any module here needs libSBML."""
