"""Stands in for the classes that the first release pickled as parts of a `MemberFiles`."""


class _Attributes:
    """Takes whatever attributes a pickle gives it."""


MemberSource = NetcdfMember = NetcdfMesh = Variable = _Attributes
