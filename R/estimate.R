# The estimator. Its steps are numbered as in docs/method.md, where step 1 makes the sample and step
# 2 checks it.
#
# Takes a `sample` with its findings and its pilot, a list of `targets` from new_target(), and a
# `plan` from new_plan(). Returns each target's answer.
estimate <- function(sample, targets, plan) {
  lapply(targets, function(target) {
    policy <- new_policy(sample, plan, any(target$shared))
    batches <- batch_quantities(sample, target$values)
    tick <- progress_bar("Estimating", sample$progress && length(batches) > 1, length(batches))
    entries <- constant_entries(target$values)
    kept <- list()
    for (columns in batches) {
      # 3. Integrate the effects out. What that leaves is the same problem, in the few hubs.
      # 4. Otherwise start from the plain average.
      stack <- if (any(target$collapsing$covered[columns])) {
        hubs <- hub_problem(sample, target, columns, plan)
        leave_hubs(estimate(hubs$sample, hubs$targets, hubs$plan)[[1]], sample)
      } else {
        values <- take_columns(target$values, columns)
        new_stack(sample, values, policy, target$control)
      }

      # 5. Fit the target's own bases and then the shared ones, until the tolerance is met.
      shared <- shared_offers(sample, plan, target, columns)
      for (offer in c(target$offers(columns), shared)) {
        stack <- add_fits(close_precise(stack, offer$serves), offer)
      }

      # 6. Blend the fits, and find the standard errors.
      stack <- blend_stack(stack)
      entries[columns, ] <- stack_entries(stack)
      kept <- c(kept, list(target$keep(stack, columns)))
      collect_garbage(target$values)
      tick()
    }

    # 7. Go from the means to the answers, which are the plain draws' own where those are better.
    target$answer(list(entries = entries, policy = policy, kept = kept))
  })
}
