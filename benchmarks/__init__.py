"""`python -m benchmarks --help` lists them. The method is in docs/development/performance.md."""
