/* The C library of lambda-dd. This file is generated from capi/src; docs/embedding.md is the introduction.
 *
 * A literal is a number as in DIMACS, and all text is UTF-8. A row has an entry for each variable
 * that counts. `capacity` is the number of entries that `out` has room for.
 *
 * Ownership: the library copies what it keeps of your strings and arrays. You free each diagram with
 * ldd_free and each `char *` with ldd_free_string, once. You never free a `const char *`.
 * A call that fails writes nothing.
 *
 * Pointers: each is null or valid for the call. A null one is an LDD_ERROR_REQUEST, unless its array
 * is empty or the function allows it.
 *
 * Threads: any may call any function, also on one diagram at once, but for ldd_free.
 * A calling thread needs 1 MiB of stack. */

#ifndef LAMBDA_DD_H
#define LAMBDA_DD_H

#include <stddef.h>
#include <stdint.h>

// The outcome of a call. After any but `LDD_OK`, `ldd_last_error` has the cause.
typedef enum {
  LDD_OK = 0,
  // Reading or writing failed.
  LDD_ERROR_IO = 1,
  // A formula is malformed.
  LDD_ERROR_INPUT = 2,
  // An .ldd file is foreign, damaged, or from a newer release.
  LDD_ERROR_FILE = 3,
  // The arguments do not fit: an unknown variable, a null pointer or a short array, say.
  LDD_ERROR_REQUEST = 4,
  // A limit was reached, or the call was cancelled. Everything stays usable.
  LDD_ERROR_LIMIT = 5,
  // A fault in the library, which a check or a panic has shown. Free the handle.
  LDD_ERROR_INTERNAL = 6,
} ldd_status;

// A compiled formula. It never changes, so threads may share it.
typedef struct ldd_diagram ldd_diagram;

// The limits of the call that makes a diagram, and then of each query on it. A field that is 0 has its default.
typedef struct {
  // By default there is no time limit.
  double seconds;
  // For nodes, tables and caches. The default is 80% of what is available.
  size_t memory_bytes;
  // The default is one for each core.
  size_t threads;
  // The call stops once this returns other than 0. Several threads may call it at once, and often. It and its data must last as long as the diagram.
  int (*cancel)(void *data);
  void *cancel_data;
} ldd_limits;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The release, such as "0.1.0". The string is static.
const char *ldd_version(void);

// Compiles a file in any format that ldd-compile reads, with one root. Here and below, `limits` may be null.
ldd_status ldd_compile_file(const char *path, const ldd_limits *limits, ldd_diagram **out);

// The same for the content of such a file.
ldd_status ldd_compile_text(const char *content, size_t length, const ldd_limits *limits, ldd_diagram **out);

// Compiles clauses that each end in 0. The variables run from 1 to `variables`, or to the highest in a clause.
ldd_status ldd_compile_clauses(const int32_t *literals, size_t length, uint32_t variables, const ldd_limits *limits, ldd_diagram **out);

// Loads and validates an .ldd file with one root.
ldd_status ldd_load(const char *path, const ldd_limits *limits, ldd_diagram **out);

// The same for the content of such a file.
ldd_status ldd_load_bytes(const uint8_t *bytes, size_t length, const ldd_limits *limits, ldd_diagram **out);

// Writes an .ldd file, whole or not at all. It never replaces a file of another kind.
ldd_status ldd_save(const ldd_diagram *diagram, const char *path);

// Frees a diagram that no call is using. It ignores a null pointer.
void ldd_free(ldd_diagram *diagram);

// Frees a string that a call has given out as `char *`. It ignores a null pointer.
void ldd_free_string(char *string);

// What the reader found odd but could read, a line for each. The string lasts as long as the diagram.
const char *ldd_warnings(const ldd_diagram *diagram);

// The number of variables that count, or 0 for a null pointer. A model, and any other row, has an entry for each.
size_t ldd_variable_count(const ldd_diagram *diagram);

// Those variables, rising, which is the sequence in every row. Without a projection they are 1, 2, 3 and so on.
ldd_status ldd_variables(const ldd_diagram *diagram, int32_t *out, size_t capacity);

// The name of a literal's variable, or its number if it has none.
ldd_status ldd_name(const ldd_diagram *diagram, int32_t number, char **out);

// The literal that has this name.
ldd_status ldd_find(const ldd_diagram *diagram, const char *name, int32_t *out);

// For a solver from `ipasir_init`: the number of models with its assumptions, in decimal, over the variables from 1 to the highest in a clause or a search.
// It uses the assumptions up. Where it can, it keeps a diagram for further counts.
ldd_status ldd_solver_count(void *solver, char **out);

// The number of models with the `length` assumptions, in decimal. With weights it is their total weight, to 20 digits.
ldd_status ldd_count(const ldd_diagram *diagram, const int32_t *assumptions, size_t length, char **out);

// A row with each variable's share of that count: its probability. All are NaN if the count is zero or complex.
ldd_status ldd_marginals(const ldd_diagram *diagram, const int32_t *assumptions, size_t length, double *out, size_t capacity);

// The literals that hold in every model with the assumptions, these included, and how many were `found`. A row has room for them.
// It is an `LDD_ERROR_REQUEST` if there is no such model.
ldd_status ldd_forced(const ldd_diagram *diagram, const int32_t *assumptions, size_t length, int32_t *out, size_t capacity, size_t *found);

// `rows` random models with the assumptions, as rows of literals end to end: uniform, or in proportion to its weight.
// One diagram and `seed` give one sequence. It is an `LDD_ERROR_REQUEST` if there is no such model.
ldd_status ldd_samples(const ldd_diagram *diagram, const int32_t *assumptions, size_t length, uint64_t seed, size_t rows, int32_t *out, size_t capacity);

// The `rows` best models with the assumptions, best first, as rows of literals end to end. Fewer are `found` if there are no more.
// `costs` is a row of what each variable costs if it is true. If that is null, the diagram's objective decides, or else its weights.
ldd_status ldd_best_models(const ldd_diagram *diagram, const int32_t *assumptions, size_t length, const double *costs, size_t rows, int32_t *out, size_t capacity, size_t *found);

// A row with each feature's value of a numeric attribute, such as "Price", or 0 if it lacks that.
ldd_status ldd_attribute(const ldd_diagram *diagram, const char *name, double *out, size_t capacity);

// The message of this thread's last failed call, or "". It lasts until the thread's next failure.
const char *ldd_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* LAMBDA_DD_H */
