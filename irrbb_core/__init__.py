"""The methods of irrbb: arrays and frames in, frozen results out. Needs no Spark and no Java."""
