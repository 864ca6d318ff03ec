"""The construction of Chowdhury and Somma."""
