"""The other simulators, each in its fastest fair use. A peer is imported only when it is run."""
