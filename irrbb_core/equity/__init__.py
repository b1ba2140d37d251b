"""What share prices say about a bank's rate risk, after Foos, Lütkebohmert, Markovych and Pliszka (2017).

Nothing is imported here, because the modules that fit the model load numba.
"""
