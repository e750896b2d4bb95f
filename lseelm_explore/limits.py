"""How much a problem may ask for. Past these, text is refused before any long work starts."""

CHARACTERS = 10_000  # in an equation, a condition or a parameter
DOMAIN_CHARACTERS = 300_000  # room for a polygon of VERTICES vertices, written to full precision
FACTORS = 5000  # numbers, names and brackets in one text, the plain numbers of its shapes apart
FILE_BYTES = 5_000_000
NAME = 50  # characters
COMPARISONS = 20  # that one place joins with `and`
NESTING = 40  # brackets, powers and parameters inside one another
POWER = 1000  # the size of an exponent that is written as a number
ORDER = 4
UNKNOWNS = 8
TABLE = 500  # readings in one interp(...)
SUM = 500  # terms in one sum(...)
COORDINATES = 10
TERMS = 20_000  # operations in an expression, once its parameters and derivatives are written out
DEPTH = 100  # levels of the same expression
SOURCES = 100  # points
CONDITIONS = 100
PARAMETERS = 200
VERTICES = 5000
KNOTS = 500  # points of a spline, or corners of a curve
EDGES = 10_000  # of shapes that are combined, once they are cut where they cross
SHAPES = 100
