/* IPASIR, as lambda-dd implements it. This file is generated from capi/src, and any other solver's
 * ipasir.h will do in its place.
 *
 * One thread at a time may use a solver, and a callback may not call it. Solvers share nothing.
 * A callback and its data must last until it is replaced. You release each solver once.
 *
 * Variables run from 1 to 67108864. Once a literal outside that range is added or assumed,
 * ipasir_solve always returns 0. */

#ifndef LAMBDA_DD_IPASIR_H
#define LAMBDA_DD_IPASIR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The solver's name and release. The string is static.
const char *ipasir_signature(void);

// A new solver with no clause.
void *ipasir_init(void);

// Frees a solver.
void ipasir_release(void *solver);

// Adds a literal to the open clause, or with 0 ends that.
void ipasir_add(void *solver, int32_t lit_or_zero);

// Assumes a literal for the next `ipasir_solve` or `ldd_solver_count` alone.
void ipasir_assume(void *solver, int32_t lit);

// Returns 10 if some model has the assumptions, and 20 if none has. After 0, `ldd_last_error` tells why there is no answer.
int ipasir_solve(void *solver);

// After 10: `lit` if it holds in the model, and else its negation. A variable that the solver has never seen is false.
int32_t ipasir_val(void *solver, int32_t lit);

// After 20: 1 if the refutation needed this assumption, and else 0.
int ipasir_failed(void *solver, int32_t lit);

// A call stops once `terminate` returns other than 0. A search calls it often, on the caller's thread; a count does on several threads at once.
// A null pointer removes it.
void ipasir_set_terminate(void *solver, void *data, int (*terminate)(void *data));

// A search calls `learn`, on the caller's thread, with its more useful learnt clauses of at most `max_length` literals. Each ends in 0, and lasts for that call.
// A null pointer removes it.
void ipasir_set_learn(void *solver, void *data, int max_length, void (*learn)(void *data, int32_t *clause));

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* LAMBDA_DD_IPASIR_H */
