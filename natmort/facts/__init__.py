"""Facts about a sample of fish that several methods need, each found in one place.

A test belongs here if two methods would otherwise each have their own. What a fact means for an
answer is left to the method.
"""
