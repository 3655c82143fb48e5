#include "precond.h"

#include <string.h>

static void leave_unchanged(const void *state, matrix b) {
  (void)state;
  (void)b;
}

static const struct {
  const char *type;
  precond (*build)(const precond_request *request);
} registry[] = {{"jacobi", precond_jacobi},
                {"nystrom", precond_nystrom},
                {"nystrom_diagonal", precond_nystrom_diagonal},
                {"fitc", precond_fitc},
                {"nystrom_random", precond_nystrom_random},
                {"nystrom_evd", precond_nystrom_evd},
                {"rpcholesky", precond_rpcholesky},
                {"direct", precond_direct}};

precond precond_build(const char *type, const precond_request *request) {
  for (size_t i = 0; i < sizeof registry / sizeof registry[0]; i++)
    if (strcmp(type, registry[i].type) == 0)
      return registry[i].build(request);
  return (precond){.solve = leave_unchanged};
}
