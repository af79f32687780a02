"""How the checks of a fault run say that a rule did not hold."""


class Broken(Exception):
    """A guarantee did not hold."""


def require(condition, rule):
    if not condition:
        raise Broken(rule)
