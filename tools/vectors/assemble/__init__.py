"""Writes archives field by field from recipes, as the specification describes. It never decodes."""
