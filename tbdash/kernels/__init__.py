"""Arithmetic that is recorded once, and then run as Python, JavaScript or machine code."""
