"""Problems, answers and the checks that tie the two together."""
