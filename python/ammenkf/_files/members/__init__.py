"""Member files. Each format describes a file as a `MemberFile`, which `MemberSource` then reads."""
