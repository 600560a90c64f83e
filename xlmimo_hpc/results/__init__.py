"""The HDF5 store, and what is made from it: statistics, tables, exports and figures."""
