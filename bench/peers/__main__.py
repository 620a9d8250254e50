"""`python -m bench.peers`."""

from bench.peers.timing import main

main()
