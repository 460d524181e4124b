print("ERROR: the data file has no more values")
