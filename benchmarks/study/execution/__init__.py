"""Where and how a study's runs are made."""
