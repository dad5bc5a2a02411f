"""The measurements behind docs/performance.md. runs/benchmarks/run builds what they need and starts them."""
