"""The works that the methods text cites."""

MAIN_WORK = "Tuoto et al. (2022)"
REFERENCES = {
    "Böhning (2022)": "Böhning, D. (2022). On the equivalence of one-inflated zero-truncated and "
    "zero-truncated one-inflated count data likelihoods. Biometrical Journal. "
    "doi:10.1002/bimj.202100343",
    "Chib (1995)": "Chib, S. (1995). Marginal likelihood from the Gibbs output. Journal of the "
    "American Statistical Association, 90(432), 1313-1321.",
    "Chib and Jeliazkov (2001)": "Chib, S. and Jeliazkov, I. (2001). Marginal likelihood from the "
    "Metropolis-Hastings output. "
    "Journal of the American Statistical Association, 96(453), 270-281.",
    "Otis et al. (1978)": "Otis, D. L., Burnham, K. P., White, G. C. and Anderson, D. R. (1978). "
    "Statistical inference from capture data on closed animal populations. "
    "Wildlife Monographs, 62.",
    "Pauli et al. 2011": "Pauli, F., Racugno, W. and Ventura, L. (2011). Bayesian composite "
    "marginal likelihoods. Statistica Sinica, 21(1), 149-164.",
    "Persson (2022)": "Persson, H. (2022). A zero-truncated one-inflated model with application "
    "to population monitoring. May 2022.",
    "Pollock (1982)": "Pollock, K. H. (1982). A capture-recapture design robust to unequal "
    "probability of capture. Journal of Wildlife Management, 46(3), 752-757.",
    "Schwarz and Arnason (1996)": "Schwarz, C. J. and Arnason, A. N. (1996). A general methodology "
    "for the analysis of capture-recapture experiments in open populations. Biometrics, 52(3), "
    "860-873.",
    "Tuoto et al. (2022)": "Tuoto, T., Di Cecco, D. and Tancredi, A. (2022). Bayesian analysis of "
    "one-inflated models for elusive population size estimation. Biometrical Journal, 64(5), "
    "912-933. doi:10.1002/bimj.202100187",
}
