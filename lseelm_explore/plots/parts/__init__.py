"""The parts that the finished figures are made of. Each keeps its Bokeh models, and updates them in place."""
