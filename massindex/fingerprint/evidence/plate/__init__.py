"""What the spots of a plate have in common.

`study` finds the `recurring` masses and the shared error `curve`. Together they are a `prior`.
"""
