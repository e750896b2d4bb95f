"""The colours and the font of every picture."""

# A grey that reads on white and on black. In a panel the browser swaps it for the theme's text colour.
INK = "#767676"
FONT = "system-ui, sans-serif"

# Okabe and Ito's colours, less black and yellow, which vanish on one theme or the other.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
# Nine even steps of the viridis scale, by van der Walt and Smith.
VIRIDIS = ("#440154", "#472c7b", "#3a528b", "#2c728e", "#20908c", "#27ad80", "#5bc862", "#aadb32", "#fde724")
