"""Many independent jobs: sweeps over parameters, and fits of many objects."""
