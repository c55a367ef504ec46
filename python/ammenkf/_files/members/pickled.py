"""Stands in for the classes that the first release pickled as parts of a `MemberFiles`."""


class _Attributes:
    """Holds whatever attributes a pickle gives it, for `recipe_of_first_release` to read."""


MemberSource = NetcdfMember = NetcdfMesh = Variable = _Attributes
