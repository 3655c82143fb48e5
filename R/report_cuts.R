# The entries for indicators, which probabilities, quantiles and densities share.

# `indicators` are by draw and all vary, and jump at their `cuts`. `scale` is as in
# stack_quantities().
cut_entries <- function(analysis, cuts, indicators, scale = NULL) {
  sample <- analysis$sample
  collapsed <- collapsed_sample(sample, analysis$fit$settings$fallbacks)
  bind_rows(lapply(chunks_of(length(cuts), batch_size(sample)), function(columns) {
    quantities <- new_quantities(sample, take_columns(indicators, columns))
    offers <- c(
      collapsed_offers(cut_controls(collapsed, cuts), columns, quantities),
      new_offer(function() jump_bases(sample, cuts[columns]), quantities$by_node)
    )
    policy <- cut_policy(analysis)
    stack_quantities(sample, quantities, offers, policy, scale = scale[columns])$entries
  }))
}

# Jumps are no part of the settings, so the plain answer is always on offer beside them.
cut_policy <- function(analysis) new_policy(analysis$fit, offered = TRUE)

# Whether each column is at most its threshold, as 0 or 1.
indicators_below <- function(values, thresholds) (centre_columns(values, thresholds) <= 0) + 0
