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
    quote(for (k in 1:n_terms) total <- total + term(k))
  } else {
    quote(total <- total + model$calculate(ordered))
  }
  add_dependent <- if (has_states) {
    quote(total <- total + term(dependents[k]))
  } else {
    quote(total <- total + model$calculate(ordered[dependents[k]]))
  }
  setup <- c(
    part(has_states, quote({
      states <- groups$nodes
      lowest <- groups$lowest
      highest <- groups$highest
      members <- groups$members
      firsts <- groups$firsts
      n_single <- groups$single
      n_terms <- length(firsts) - 1L
      shown <- groups$shown
      derived <- groups$derived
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
    # Moves coordinate j to where `point` has it, and returns the terms that depend on it.
    move = function(point = double(1), j = integer()) {
      total <- 0
      ..(set_one_plain)
      if (j > n_plain) {
        total <- 0
        ..(set_shaped)
      }
      for (k in starts[j]:ends[j]) .(add_dependent)
      returnType(double())
      return(total)
    },
    # Fourth-order central differences.
    differences = function(point = double(1), steps = double(1)) {
      value(point)
      moved <- point
      slopes <- numeric(n)
      multiples <- c(1, -1, 2, -2, 0)
      weights <- c(8, -8, -1, 1, 0)
      for (j in 1:n) {
        for (i in 1:5) {
          moved[j] <- point[j] + multiples[i] * steps[j]
          slopes[j] <- slopes[j] + weights[i] * move(moved, j) / (12 * steps[j])
        }
      }
      returnType(double(1))
      return(slopes)
    }
  ))
  if (has_states) {
    methods <- as.call(c(as.list(methods), as.list(state_methods(length(layout$derived) > 0))[-1]))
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
    setup = function(model, plain, shaped, ordered, dependents, starts, ends, groups) {
      n <- length(starts) - 1L
      n_plain <- length(plain)
      first_shaped <- n_plain + 1L
      ..(setup)
    },
    methods = .(methods), buildDerivs = .(if (has_derivatives) "value" else list())
  ))
  eval(program, new.env(parent = asNamespace("nimble")))
}

# With states to sum out, the density's terms are the nodes in no group, and then the groups.
state_methods <- function(has_derived) {
  derive <- if (has_derived) list(quote(model$calculate(derived))) else list()
  bquote(splice = TRUE, list(
    members_of = function(k = integer()) {
      total <- 0
      for (m in firsts[k]:(firsts[k + 1] - 1)) total <- total + model$calculate(ordered[members[m]])
      returnType(double())
      return(total)
    },
    # Leaves a group's state at its conditional mean.
    term = function(k = integer()) {
      returnType(double())
      if (k <= n_single) {
        return(members_of(k))
      }
      g <- k - n_single
      state <- numeric(1)
      count <- highest[g] - lowest[g] + 1
      logs <- numeric(count)
      for (s in 1:count) {
        state[1] <- lowest[g] + s - 1
        values(model, states[g]) <<- state
        logs[s] <- members_of(k)
      }
      top <- max(logs)
      chances <- exp(logs - top)
      total <- sum(chances)
      state[1] <- lowest[g]
      for (s in 1:count) state[1] <- state[1] + (s - 1) * chances[s] / total
      values(model, states[g]) <<- state
      return(top + log(total))
    },
    conditional_means = function(point = double(1)) {
      value(point)
      ..(derive)
      returnType(double(1))
      return(values(model, shown))
    },
    given_states = function(point = double(1), chosen = double(1)) {
      value(point)
      values(model, states) <<- chosen
      ..(derive)
      returnType(double(1))
      return(values(model, shown))
    }
  ))
}
