"""The slot model: variables, rules, objective and hints."""
