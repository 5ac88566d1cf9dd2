"""M from years of catch at age and fishing effort.

The VPA belongs here, with the methods that use it and the simulations that test them.
"""
