"""Nelson-Siegel, Bliss and Svensson. `family` has the models, and `search` finds their global optimum."""
