/* Stands in for the runtime's header, so that the port can be tried without a mapping. */
#ifndef TC_RUNTIME_H
#define TC_RUNTIME_H
#include <stdint.h>

#define TC_CORES 8
#define TC_HAS_STAGES 0
#ifndef TC_STACK_BYTES
#define TC_STACK_BYTES 256
#endif

typedef struct {
    uint16_t core;
} tc_run;

extern const tc_run tc_runs[];
void tc_core_main(unsigned core);
void tc_run_all(void);
#endif
