"""Exact questions with no epidemiology in them: is it zero, what is its sign, is there a point?"""
