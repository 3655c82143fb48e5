# The estimator. Its steps are numbered as in docs/method.md, where step 1 makes the sample and step
# 2 checks it.
#
# Takes a `sample` with its findings and its pilot, a `target` from new_target(), and a `plan` from
# new_plan(). Returns the target's answer.
estimate <- function(sample, target, plan) {
  policy <- new_policy(sample, plan, any(target$shared))
  batches <- batch_quantities(sample, target$values)
  tick <- progress_bar("Estimating", sample$progress && length(batches) > 1, length(batches))
  entries <- constant_entries(target$values)
  kept <- list()
  for (columns in batches) {
    # 3. Start from the plain average.
    stack <- new_stack(sample, take_columns(target$values, columns), policy)

    # 4. Integrate the effects out, and fit what that leaves in the few hubs.
    stack <- add_collapsed_fits(stack, target$collapsing, columns, plan)

    # 5. Fit the target's own bases and then the shared ones, until the tolerance is met.
    shared <- shared_offers(sample, plan, target$shared[columns], target$pilot)
    stack <- add_offers(stack, c(target$offers(columns), shared))

    # 6. Blend the fits, and find the standard errors.
    stack <- blend_stack(stack)
    entries[columns, ] <- stack_entries(stack)
    kept <- c(kept, list(target$keep(stack, columns)))
    collect_garbage(target$values)
    tick()
  }

  # 7. Go from the means to the answers, which are the plain draws' own where those are better.
  target$answer(list(entries = entries, policy = policy, kept = kept))
}
