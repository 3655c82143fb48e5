# A covariance is the mean of the product of two deviations.

# `means` are as in new_means(). The answer has a row for each of some `pairs` of different
# variables. No covariance goes beyond what the `variances` allow.
covariance_target <- function(sample, means, pairs, variances, plan) {
  centred <- deviations_from(means$values, means$centre)
  products_of <- function(x) x[, pairs[, 1], drop = FALSE] * x[, pairs[, 2], drop = FALSE]
  entries <- average_entries(sample, products_of(centre_columns(centred$deviations)))
  fitted <- which(entries$mcmc_se > 0)
  answer <- function(found) {
    entries[fitted, stein_columns] <- found$entries[stein_columns]
    spreads <- sqrt(pmax(variances, 0)) / centred$unit
    limit <- spreads[pairs[, 1]] * spreads[pairs[, 2]]
    reach <- limit + 2 * standard_error(entries)
    answers <- choose_answers(entries, found$policy, list(-reach, reach))
    answers$estimate <- clamp(answers$estimate, list(-limit, limit))
    rescale_answers(answers, centred$unit[pairs[, 1]], centred$unit[pairs[, 2]])
  }
  products <- take_columns(products_of(centred$deviations), fitted)
  first <- pairs[fitted, 1]
  second <- pairs[fitted, 2]
  conditional <- planned_conditional(sample, plan)
  forms <- find_forms(conditional, centred$deviations)
  forms[is_scaled(forms)] <- list(NULL)
  collapsing <- product_collapsing(conditional, forms[first], forms[second])
  pilot <- with_pilot(sample, products, product_pilot(sample, means$values, first, second))$pilot
  new_target(products, answer, collapsing, pilot = pilot)
}

# The product of two forms is a quarter of the difference of two squares.
product_collapsing <- function(conditional, first, second) {
  new_collapsing(conditional, lengths(first) > 0 & lengths(second) > 0, function(columns) {
    of_square <- function(sign) {
      forms <- Map(add_forms, first[columns], second[columns], sign)
      square_controls(form_normals(conditional, forms))
    }
    (of_square(1) - of_square(-1)) / 4
  })
}

# The products of the variables' own pilot, since a product can be hard to tell from noise.
product_pilot <- function(sample, values, first, second) {
  places <- lapply(list(first, second), match, pilot_columns(sample, values))
  pilot <- order(do.call(pmax, places), do.call(pmin, places), na.last = NA)
  utils::head(if (length(pilot)) pilot else seq_along(first), batch_size(sample))
}
