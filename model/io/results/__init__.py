"""Result files: ours and other programs', and checking them."""
