"""From a table of fish to M. This joins the packages of methods, which do not know one another."""
