"""What failures do together, and what to do about each.

The modules at this level that hold models (`fault_tree`, `block_diagram`, `criticality`, `rcm`)
are light to import. `engine` and `analysis` load numpy and oxidd, so a server imports them only
in its worker processes.
"""
