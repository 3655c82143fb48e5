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
  setup <- c(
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
      total <- total + model$calculate(ordered)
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
      for (k in starts[j]:ends[j]) total <- total + model$calculate(ordered[dependents[k]])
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
    setup = function(model, plain, shaped, ordered, dependents, starts, ends) {
      n <- length(starts) - 1L
      n_plain <- length(plain)
      first_shaped <- n_plain + 1L
      ..(setup)
    },
    methods = .(methods), buildDerivs = .(if (has_derivatives) "value" else list())
  ))
  eval(program, new.env(parent = asNamespace("nimble")))
}
