# The program that nimble compiles for a log density. nimble compiles every line whether it runs
# or not, so the parts that a model has no use for are left out of the code.
density_generator <- function(layout, has_derivatives) {
  has_plain <- length(layout$plain) > 0
  has_shaped <- length(layout$shaped) > 0
  part <- function(wanted, code) if (wanted) as.list(code)[-1] else list()
  set_plain <- part(has_plain, quote({
    values(model, plain) <<- point[1:n_plain]
  }))
  set_one_plain <- part(has_plain, quote({
    if (j <= n_plain) values(model, plain[j]) <<- point[j:j]
  }))
  set_shaped <- part(has_shaped, quote({
    coordinates <- point[first_shaped:n]
    values(model, shaped) <<- transform$inverseTransform(coordinates)
    total <- transform$logDetJacobian(coordinates)
  }))
  has_states <- length(layout$states$nodes) > 0
  add_all <- if (has_states) {
    quote(total <- total + sum_states())
  } else {
    quote(total <- total + model$calculate(ordered))
  }
  add_groups <- part(has_states, quote({
    if (!back) total <- total + change_in_groups(k, ends[j])
  }))
  add_means <- part(has_states, quote({
    found <- c(found, shown_at(means))
  }))
  setup <- c(
    part(has_states, quote({
      states <- groups$nodes
      lowest <- groups$lowest
      counts <- groups$counts
      firsts <- groups$firsts
      group_of <- groups$group_of
      shown <- groups$shown
      derived <- groups$derived
      n_groups <- length(states)
      # What sum_states() leaves: each node's log density in each state, and the states' chances.
      logs <- matrix(0, max(counts), length(ordered))
      chances <- matrix(0, max(counts), n_groups)
      means <- numeric(n_groups + 1)
      state <- array(0, 1)
    })),
    part(has_shaped, quote({
      transform <- parameterTransform(model, shaped)
    })),
    part(has_derivatives, quote({
      inputs <- makeModelDerivsInfo(model, c(plain, shaped), ordered)
      updated <- inputs$updateNodes
      constant <- inputs$constantNodes
    }))
  )
  methods <- bquote(splice = TRUE, list(
    value = function(point = double(1)) {
      total <- 0
      ..(set_plain)
      ..(set_shaped)
      .(add_all)
      returnType(double())
      return(total)
    },
    # Moves coordinate j to where `point` has it, and returns the terms that depend on it, up to a
    # constant. On the way `back`, only the deterministic nodes need their values again.
    move = function(point = double(1), j = integer(), back = logical()) {
      total <- 0
      ..(set_one_plain)
      if (j > n_plain) {
        total <- 0
        ..(set_shaped)
      }
      k <- starts[j]
      while (k < first_random[j] | (k < first_grouped[j] & !back)) {
        total <- total + model$calculate(ordered[dependents[k]])
        k <- k + 1L
      }
      ..(add_groups)
      returnType(double())
      return(total)
    },
    # The value, its fourth-order central differences, and any conditional means.
    differences = function(point = double(1), steps = double(1)) {
      found <- numeric(n + 1)
      found[1] <- value(point)
      moved <- point
      multiples <- c(1, -1, 2, -2)
      weights <- c(8, -8, -1, 1)
      for (j in 1:n) {
        for (i in 1:4) {
          moved[j] <- point[j] + multiples[i] * steps[j]
          found[j + 1] <- found[j + 1] + weights[i] * move(moved, j, FALSE) / (12 * steps[j])
        }
        moved[j] <- point[j]
        move(moved, j, TRUE)
      }
      ..(add_means)
      returnType(double(1))
      return(found)
    }
  ))
  if (has_states) {
    methods <- as.call(c(as.list(methods), as.list(state_methods(length(layout$derived) > 0))[-1]))
    methods$change_in_groups <- change_method
  }
  if (has_shaped) {
    methods$free <- quote(function(shaped_values = double(1)) {
      returnType(double(1))
      return(transform$transform(shaped_values))
    })
  }
  if (has_derivatives) {
    methods$derivatives <- quote(function(point = double(1), reset = logical()) {
      found <- nimDerivs(
        value(point),
        wrt = 1:n, order = 1, model = model, updateNodes = updated, constantNodes = constant,
        reset = reset
      )
      returnType(double(1))
      return(found$jacobian[1, ])
    })
  }
  program <- bquote(splice = TRUE, nimbleFunction(
    setup = function(model, plain, shaped, ordered, moves, groups) {
      dependents <- moves$dependents
      starts <- moves$starts
      first_random <- moves$first_random
      first_grouped <- moves$first_grouped
      ends <- moves$ends
      n <- length(starts) - 1L
      n_plain <- length(plain)
      first_shaped <- n_plain + 1L
      ..(setup)
    },
    methods = .(methods), buildDerivs = .(if (has_derivatives) "value" else list())
  ))
  eval(program, new.env(parent = asNamespace("nimble")))
}

# With states to sum out, the `ordered` nodes are those in no group, and then each group's.
state_methods <- function(has_derived) {
  derive <- if (has_derived) list(quote(model$calculate(derived))) else list()
  bquote(splice = TRUE, list(
    set_state = function(g = integer(), s = integer()) {
      state[1] <<- lowest[g] + s - 1
      values(model, states[g]) <<- state
    },
    sum_states = function() {
      total <- 0
      for (m in 1:(firsts[1] - 1)) total <- total + model$calculate(ordered[m])
      for (g in 1:n_groups) {
        top <- -Inf
        for (s in 1:counts[g]) {
          set_state(g, s)
          joint <- 0
          for (m in firsts[g]:(firsts[g + 1] - 1)) {
            if (joint > -Inf) {
              logs[s, m] <<- model$calculate(ordered[m])
              joint <- joint + logs[s, m]
            }
          }
          chances[s, g] <<- joint
          if (joint > top) top <- joint
        }
        mass <- 0
        for (s in 1:counts[g]) {
          chances[s, g] <<- exp(chances[s, g] - top)
          mass <- mass + chances[s, g]
        }
        means[g] <<- lowest[g]
        for (s in 1:counts[g]) {
          chances[s, g] <<- chances[s, g] / mass
          means[g] <<- means[g] + (s - 1) * chances[s, g]
        }
        total <- total + top + log(mass)
      }
      returnType(double())
      return(total)
    },
    recalculate = function() {
      for (m in 1:(firsts[n_groups + 1] - 1)) model$calculate(ordered[m])
    },
    shown_at = function(chosen = double(1)) {
      values(model, states) <<- chosen[1:n_groups]
      ..(derive)
      returnType(double(1))
      return(values(model, shown))
    }
  ))
}

least_chance <- 1e-20 # a state that is less likely than this adds only rounding to a gradient

# How far the groups' terms have moved since sum_states(), if the nodes that moved are the
# dependents `from` one `to` another. The other nodes, and impossible states, need no second look.
change_method <- bquote(function(from = integer(), to = integer()) {
  total <- 0
  while (from <= to) {
    g <- group_of[dependents[from]]
    last <- from
    while (group_of[dependents[last + 1]] == g & last < to) last <- last + 1L
    ratio <- 0
    for (s in 1:counts[g]) {
      if (chances[s, g] > .(least_chance)) {
        set_state(g, s)
        change <- 0
        for (k in from:last) {
          change <- change + (model$calculate(ordered[dependents[k]]) - logs[s, dependents[k]])
        }
        ratio <- ratio + chances[s, g] * exp(change)
      }
    }
    total <- total + log(ratio)
    from <- last + 1L
  }
  returnType(double())
  return(total)
})
