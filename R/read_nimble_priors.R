# What a nimble model says of the constants in its log density, and of its response.

flat_distributions <- c("dflat", "dhalfflat", "dcar_normal")

with_nimble_model <- function(draws, model) {
  data <- model$getNodeNames(dataOnly = TRUE)
  latent <- setdiff(model$getNodeNames(stochOnly = TRUE), data)
  with_prior <- function(names) unique(name_stems(latent[model$getDistribution(latent) %in% names]))
  notes <- rbind(
    gap_note(
      "prior", with_prior("dlkj_corr_cholesky"),
      "nimble leaves out the constant of the LKJ prior of %s, so compare only models in which that",
      "prior is the same."
    ),
    flat_note(with_prior(flat_distributions), "`dnorm(0, sd = 5)`")
  )
  with_model_record(draws, notes, if (length(data) > 0) nimble::values(model, data))
}
