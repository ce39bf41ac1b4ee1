"""What a peak list says about its own calibration, before any protein is tried.

Peptide masses cluster, and contaminants have known masses, so most calibrations are ruled out by
the list alone. A fixed number of guesses, drawn where the rest lie and weighted, stand for them all.

    model_kernel     `ErrorModel`: the errors that a list may have, as a value
    instruments      the model of each kind of instrument, and which of them a list may be from
    survey           splits a broad model into the few calibrations that the clusters leave
    posterior_kernel `calibrate`, which draws the guesses under one model and weighs them
    prior_kernel     a grid over a model's curves, and how guesses are drawn from it
    error_kernel     the density of a mass error under each guess
    density_kernel   the density of chance peaks, smooth over the list
    clusters         and its fine structure; cluster_kernel weighs the guesses by it
    source_kernel    weighs the guesses by the contaminants
"""
