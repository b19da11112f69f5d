//! Tables with known structure must come back, at about the size that the structure allows.
