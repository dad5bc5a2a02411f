"""Pictures of the output folders of stepwell's runs and studies."""
