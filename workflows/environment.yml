# For both workflows. No public channel has this package, so the channels are those of your own
# configuration. See "Conda" in docs/workflows.md.
dependencies:
  - mapper=0.2.0
