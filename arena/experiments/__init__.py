"""Many solvers on many seeded games."""
