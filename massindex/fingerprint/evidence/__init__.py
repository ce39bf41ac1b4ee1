"""The evidence score: how much likelier the peaks are with a protein present than by chance.

docs/evidence.md states the model. Under chance the ratio averages at most 1, so among N proteins
at most N / ratio are expected to do as well: that is the E-value.

    scorer         what the search calls; it takes the steps below in turn
    tries          which error models to search under, and what each pays
    preparation    all that is known of a digest under one, before any protein is tried, from
      contaminants/    the masses that turn up whatever the sample
      calibration/     the error models, weighted guesses under each, and which peaks are contaminants
      claims_kernel    each peak's odds of being the protein's
    attempts       searches one try after another
    components     finds the proteins of a sample one after another, by
      ratio/           the likelihood ratio, in two stages
      fitting          which peaks a protein matches
      curve_kernel     the curve through their errors
      fragments        what fragment spectra add
    suspects       whether a contaminant may itself be the sample
    common_proteins  names albumin and the like, whatever the database holds
    correction     how far off the masses were, in words
    diagnosis      why nothing was identified, with collagen
    plate/         what samples that are searched together have in common

Throughout, a log-mass is ln of a neutral mass in Da, and a tolerance is a difference of log-masses.
Errors of calibration are in a model's units. A log ratio is in nats. In the shapes of arrays, K counts
a digest's peaks, S the guesses at its calibration, and P proteins.
"""
