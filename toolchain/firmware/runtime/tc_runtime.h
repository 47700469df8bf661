/* The descriptors that generated code fills in, and the runtime that follows them. */
#ifndef TC_RUNTIME_H
#define TC_RUNTIME_H
#include "tc_app.h"
#include "tc_kernel.h"

#define TC_ALIGNED __attribute__((aligned(8)))

/* A ring in the core's data memory: line l lies at address + (l % depth) * pitch. */
typedef struct {
    uint32_t address;
    uint32_t pitch; /* bytes from line to line */
    uint32_t line_bytes;
    int32_t depth; /* lines in the ring */
    int32_t width; /* elements in a line */
    int32_t lines; /* in a frame */
} tc_buffer;

/* An input or output of a kernel, or the local end of a DMA stream. Turn f covers the lines from f * rate - before on. */
typedef struct {
    const tc_buffer *buffer;
    int32_t rate;
    int32_t before;
} tc_kernel_port;

enum { TC_READ, TC_FIRE, TC_WRITE };
enum { TC_STREAMS, TC_IO, TC_PROGRAM, TC_TRAFFIC_KINDS };

/* A kernel or a DMA stream. Its turn f comes at tick offset + f * period. */
typedef struct {
    uint8_t action;  /* TC_READ, TC_FIRE or TC_WRITE */
    uint8_t traffic; /* for DMA: TC_STREAMS or TC_IO */
    uint16_t inputs; /* how many of the ports are */
    uint32_t period;
    uint32_t offset;
    const tc_kernel_port *ports; /* inputs, then outputs */
    void (*kernel)(const tc_call *);
    const int32_t *args;
    uint32_t state_address; /* in the core's data memory */
    uint32_t state_bytes;
} tc_step;

/* The firings, or for DMA the lines, of one step in one stripe. */
typedef struct {
    int32_t first;
    int32_t end;
} tc_span;

/* One stripe of one block, for one frame, on one core. */
typedef struct tc_run tc_run;
struct tc_run {
    void (*block)(const tc_run *);
    uint16_t core;
    uint16_t block_number;
    uint32_t program_bytes;     /* to load, unless the core has just run this block */
    const tc_span *spans;       /* by step */
    const uint32_t *addresses;  /* by DMA step: the frame in tc_external */
    const uint16_t *waits;      /* runs on other cores that must end first */
    uint32_t wait_count;
};

typedef struct {
    const uint16_t *runs; /* places in tc_runs, in the core's order */
    uint32_t run_count;
    uint8_t *memory;
} tc_core;

extern const tc_run tc_runs[TC_RUNS];
extern const tc_core tc_cores[TC_CORES];

/* What all cores' DMA has moved so far, in whole bursts. */
uint64_t tc_bytes_moved(int traffic_kind);
/* Follow a block's line schedule to its end. */
void tc_run_steps(const tc_run *run, const tc_step *steps, uint32_t count);
/* A port calls this once on each core. */
void tc_core_main(unsigned core);

#ifdef TC_PROFILE
/* What tc_counter() counted in each kernel step of the current run, and in the port's DMA functions. */
extern uint64_t tc_step_counts[TC_MOST_STEPS];
extern uint64_t tc_dma_count;
#endif
#endif
