# A store holds results that are costly and may be asked for again.

new_store <- function() list2env(list(keys = list(), values = list()), parent = emptyenv())

# `value` is worked out only if the store has none under an identical `key`.
remember <- function(store, key, value) {
  at <- Position(function(known) identical(known, key), store$keys)
  if (!is.na(at)) {
    return(store$values[[at]])
  }
  force(value)
  store$keys <- c(store$keys, list(key))
  store$values <- c(store$values, list(value))
  value
}

# A function that gives the `value`, which is worked out on the first call.
lazily <- function(value) function() value
