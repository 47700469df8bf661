/* The descriptors that generated code fills in, and the runtime that follows them. */
#ifndef TC_RUNTIME_H
#define TC_RUNTIME_H
#include "tc_app.h"
#include "tc_kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TC_ALIGNED __attribute__((aligned(8)))
#define TC_INLINED __attribute__((always_inline)) static inline
#define TC_FROM_SCRIPT __attribute__((weak)) /* a symbol of tc_blocks.ld, or null without that */
#define TC_TEXT(name) #name
#define TC_FINISHED UINT32_MAX /* in place of a tick */
#define TC_NO_RUN UINT16_MAX

/* A ring in the core's data memory: line l lies at address + (l % depth) * pitch. */
typedef struct {
    uint32_t address;
    uint32_t pitch; /* bytes from line to line */
    int32_t depth;  /* lines in the ring */
    uint32_t table; /* the word at which the pointers to its lines begin; they go on to the next buffer's */
    uint32_t element_bytes;
    int32_t width; /* elements in a line of the frame */
    int32_t lines; /* in a frame */
    int32_t columns_per_unit; /* 0 if it holds whole lines in every tile */
} tc_buffer;

/* An input or output of a kernel. Firing f has `window` lines, from f * rate - before on.
 * A rate that is a fraction, or more than the window, stands here as 0, and tc_windows.h moves that window on. */
typedef struct {
    const tc_buffer *buffer;
    int32_t rate;
    int32_t before;
    int32_t window;
} tc_kernel_port;

/* A node. Its firing f comes at tick offset + f * period. */
typedef struct tc_node_step {
    uint32_t period;
    uint32_t offset;
    uint16_t inputs;
    uint16_t outputs;
    const tc_kernel_port *ports; /* inputs, then outputs */
    const int32_t *args;
    uint32_t state_address; /* in the core's data memory */
} tc_node_step;

/* A stream in a shared memory. Counted from the last reset, its frame n lies at frames[n % count]. */
typedef struct {
    uint8_t *const *frames;
    uint32_t count;
    uint32_t pitch;             /* bytes from line to line */
    const tc_binding *bindings; /* of an input or output: by frame, where the caller has it instead */
} tc_store;

/* Some lines of a view: runs of `count` lines of one stream. The line before its line 0 is the last of the frame before. */
typedef struct {
    const tc_store *store;
    const tc_store *earlier; /* a constant that ends with the lines before the first frame, or null if they are zero */
    int32_t start;           /* the view's line with which this part begins */
    int32_t first;           /* the stream's line for that */
    int32_t count;
    int32_t step;        /* from line to line in a run */
    int32_t repeat_step; /* from the start of one run to that of the next */
    int32_t source_lines; /* in a frame of the stream */
    int32_t earlier_lines;
} tc_view_part;

/* A stream whose lines lie here and there in the frames of others. tc_views.h reads it. */
typedef struct {
    const tc_view_part *parts;
    uint32_t part_count;
    uint32_t first_column; /* in its sources' lines */
} tc_view;

enum { TC_READ = 0, TC_WRITE = 1, TC_MERGE_READ = 2, TC_BOTTOM_UP = 4 };
enum { TC_STREAMS, TC_IO, TC_PROGRAM, TC_TRAFFIC_KINDS };
#define TC_TRAFFIC_BITS 2
#define TC_IN_MEMORY(number) ((number) << TC_TRAFFIC_BITS)

/* A DMA stream, or the end of a queue. Its turn t comes at tick offset + t * period, and starts the lines from t * chunk on. */
typedef struct {
    uint32_t period; /* 0 for a whole buffer, which moves outside the ticks; its offset is TC_FINISHED */
    uint32_t offset;
    const tc_buffer *buffer;
    const tc_store *store;
    int32_t chunk;
    uint16_t frames_back;
    uint8_t direction; /* TC_READ, TC_WRITE or TC_MERGE_READ, and perhaps TC_BOTTOM_UP */
    uint8_t traffic;   /* TC_STREAMS or TC_IO; with TC_HAS_ROUTES, also TC_IN_MEMORY() of the store's memory */
} tc_transfer_step;

/* Its record. */
typedef struct {
    tc_turns turns;
    const tc_transfer_step *step;
    uint8_t core;
    uint8_t straddles; /* 1 if a line begins so late in a burst that it takes one more */
    uint16_t tag;
    tc_word moved; /* bytes in whole bursts, as counted in the calls of tc_dma_start() */
    uint8_t *local; /* the next line, on either side */
    uint8_t *external;
    uint8_t *ring_end;
    intptr_t external_pitch;
    tc_word bytes;       /* of a line */
    intptr_t lines_next; /* to start in the next turn */
    intptr_t lines_left;
} tc_transfer;

/* A block. Its words in data memory are the transfers' records, the nodes', the buffers' tables, and the edge list. */
typedef struct {
    const tc_buffer *buffers;
    const tc_transfer_step *transfers;
    const tc_node_step *nodes;
    uint32_t buffer_count;
    uint32_t transfer_count;
    uint32_t step_count; /* transfers and nodes */
    uint32_t data_bytes;
    uint32_t zeroed_address; /* the states and the whole outputs */
    uint32_t zeroed_end;
    uint32_t scratch_address;
    uint32_t words_address;
    uint32_t edge_list; /* the word at which the lines of a window that reaches beyond the frame are listed */
    uint32_t tiles;     /* they share out the units evenly */
    uint32_t units;     /* across the frame */
    int32_t halo_left;  /* in units */
    int32_t halo_right;
} tc_layout;

/* Some lines, firings, columns or units. */
typedef struct {
    int32_t first;
    int32_t end;
} tc_span;

/* One tile of one stripe of one slice of one block, for one frame, on one core. Or else such a run's prologue. */
typedef struct tc_run tc_run;
struct tc_run {
    void (*block)(const tc_run *);
    uint16_t core;
    uint16_t block_number;
    uint8_t frame;
    uint8_t tile;
    uint16_t merges_after; /* the run whose whole outputs it adds its own to, or TC_NO_RUN */
    uint32_t held;         /* a bit for each of the first transfers: the core still has that table */
    const tc_span *spans;  /* the stripe's: each transfer's lines, then each node's firings */
    const uint16_t *waits; /* runs on other cores that must end first */
    uint32_t wait_count;
};

/* The way between two memories. */
typedef struct {
    uint32_t burst; /* 0 if no link joins them, so that the core copies */
    uint8_t is_far_cached;
    uint8_t is_near_cached;
} tc_route;

/* A copy of a part of each line of a constant, or of a program, into a nearer memory. */
typedef struct {
    uint8_t *to;
    const uint8_t *from;
    uint32_t to_pitch;
    uint32_t from_pitch;
    uint32_t first_byte; /* in each line of the source */
    uint32_t line_bytes;
    uint32_t lines;
    uint16_t tag;
    uint8_t route; /* a place in tc_routes */
    uint8_t traffic;
} tc_fetch;

/* A core starts a fetch, or waits for its end. */
typedef struct {
    uint16_t fetch; /* a place in tc_fetches */
    uint8_t starts;
    uint8_t precedes_load; /* of the run's program */
} tc_errand;

/* More about a run, for a mapping that has slices, fetches, or buffers in a memory that cores share. */
typedef struct {
    const uint32_t *tables; /* the addresses of its block's fetched tables, in its core's `memory` */
    const tc_errand *errands;
    uint32_t lane; /* likewise that of its own data */
    uint16_t slice;
    uint16_t errand_count;
} tc_details;

/* One end of a queue between two stages. In the receiver's `queues`, line l lies at address + (l % depth) * pitch. */
typedef struct {
    uint32_t stage;   /* at the other end */
    uint32_t awaited; /* a turn at tick 0 waits for this progress of that stage, counted from its run's first */
    uint32_t address;
    uint32_t pitch;
    uint32_t depth;
    int32_t halo_left; /* the receiver's, in units; the sender's is no narrower */
    int32_t halo_right;
} tc_queue;

/* More about a run, for a mapping that has stages. */
typedef struct {
    uint8_t *queues;      /* its own data, or else its rings in a shared memory */
    const uint16_t *team; /* by stage: the runs that go on together with it */
    tc_word progress;     /* from which the team counts */
} tc_stage_run;

/* A run while it goes on. */
typedef struct tc_context {
    const tc_layout *layout;
    uint8_t *memory;
    tc_word *words;
    tc_span own_units; /* of the tile */
    tc_span all_units; /* with its halo */
    const tc_turns *pacer; /* a step that is likely to have a turn in every tick */
} tc_context;

/* Each core counts for itself, so that none waits for that. */
typedef struct {
    uint64_t traffic[TC_TRAFFIC_KINDS];
    uint32_t frames; /* since the last reset, before this tc_run_all() */
    uint32_t unused; /* gives it the same size on every processor */
} tc_counts;

typedef struct {
    const uint16_t *runs; /* places in tc_runs, in the core's order */
    uint32_t run_count;
    uint8_t *memory;   /* for its buffers; cores that share one have the same */
    uint32_t data_end; /* with one memory for program and data, each block's data ends here; or else 0 */
    uint8_t *program;  /* with overlays, the memory that the core must see at TC_OVERLAY_ADDRESS; or else null */
    uint32_t program_bytes;
    tc_counts *counts;
} tc_core;

/* Code that a core loads from a shared memory. Its image is null if it runs in place. */
typedef struct {
    const uint8_t *image;
    const uint8_t *end;
    uint32_t planned_bytes;
} tc_program;

/* The runtime, which goes to the start of each core's program memory, once. */
extern const tc_program tc_resident;
/* By block. An overlay goes right after the runtime. Blocks that share a program have equal rows. */
extern const tc_program tc_programs[];
#if TC_SHARES_PROGRAMS
/* By block: the first block of its program. */
extern const uint16_t tc_program_numbers[];
#define TC_PROGRAM_OF(block) tc_program_numbers[block]
#else
#define TC_PROGRAM_OF(block) (block)
#endif
extern const tc_run tc_runs[TC_RUNS];
extern const tc_core tc_cores[TC_CORES];
extern const tc_store tc_stores[];
extern const tc_view tc_views[];
extern TC_CONSTANT uint8_t tc_constants[]; /* they begin with a line of zeros, if anything is delayed */
extern const tc_details tc_run_details[];
extern const tc_stage_run tc_stage_runs[];
extern const tc_fetch tc_fetches[];
extern const tc_route tc_routes[];
/* A core's places in tc_routes: for each memory, and last for its programs. */
#define TC_PROGRAM_ROUTE TC_MEMORIES
extern const uint8_t tc_route_numbers[TC_CORES][TC_MEMORIES + 1];

static inline const tc_details *tc_details_of(const tc_run *run)
{
    return &tc_run_details[run - tc_runs];
}

/* The plan counts 4 bytes for each word. Where runs lie side by side, a 64-bit computer keeps its wider ones apart. */
#define TC_WORDS_LIE_APART (TC_HAS_DETAILS && UINTPTR_MAX > UINT32_MAX)
extern tc_word tc_wide_words[TC_CORES][TC_MOST_WORDS];

/* A part of one of the firmware's arrays. With TC_PORT_NEEDS_AREAS, a port gets a list that ends with 0 bytes. */
typedef struct {
    const uint8_t *start;
    uint32_t bytes;
    uint32_t memory;     /* its place in the platform's list */
    uint32_t cache_line; /* 0 if it has no cache, or if nothing writes it */
    int holds_buffers;
} tc_area;

extern const tc_area tc_areas[];
/* Likewise the bursts of the routes, by far and near memory. */
extern const uint32_t tc_bursts[TC_MEMORIES][TC_MEMORIES];

/* A port calls this once on each core. */
void tc_core_main(unsigned core);
/* What all cores' DMA has moved so far, in whole bursts. */
uint64_t tc_bytes_moved(int traffic_kind);

/* The rest is for the blocks' functions. A step is known by the first word of its record. */

/* Put every step before its first turn. Return the block's words. */
tc_word *tc_begin(tc_context *context, const tc_run *run, const tc_layout *layout);
/* The first tick in which any step has a turn, or TC_FINISHED. */
tc_word tc_next_busy_tick(tc_context *context);
/* Wait for a DMA stream's previous lines, then start the next. */
void tc_transfer_turn(tc_word *step);
/* Move a node on to its next firing. */
const tc_call *tc_next_firing(tc_word *step);

/* From tc_in_place.h: point a buffer's table at a frame, and at the run's end see that the caller has an output. */
void tc_point_at_frame(tc_word *step, const tc_run *run, const tc_context *context);
void tc_deliver_frame(tc_word *step, const tc_run *run, const tc_context *context);

/* From tc_fetching.h: do those of a run's errands that precede the load of its program, or the others. */
void tc_do_errands(const tc_run *run, int before_the_load);
/* The function of a prologue, in place of a block's. */
void tc_prologue(const tc_run *run);

/* From tc_loading.h: see that a core has a run's program. It takes and returns the program that the core holds. */
#define TC_LOADS_APART (TC_HAS_DETAILS || TC_HAS_ROUTES || TC_SHARES_PROGRAMS)
#if TC_LOADS_APART
uint32_t tc_before_run(const tc_run *run, const tc_core *own, unsigned core, uint32_t resident);
#endif

/* From tc_routes.h. They stand in for the port's functions; see tc_counting.h. */
void tc_start_on_route(tc_transfer *dma, uint8_t *to, const uint8_t *from, uint32_t bytes);
void tc_wait_on_route(unsigned core, unsigned tag);
uint8_t tc_straddles_on_route(const tc_transfer *dma, uint32_t first_byte, uint32_t bytes);

/* Return how many of a buffer's columns lie in these units. */
static inline int32_t tc_columns_in(const tc_buffer *buffer, const tc_span *units)
{
    int32_t end = units->end * buffer->columns_per_unit;
    return (end && end < buffer->width ? end : buffer->width) - units->first * buffer->columns_per_unit;
}

static inline tc_word tc_tick_after(tc_context *context, tc_word tick)
{
    return context->pacer->tick == tick + 1 ? tick + 1 : tc_next_busy_tick(context);
}

#define TC_IS_DUE(step, tick) __builtin_expect(*(step) == (tick), 1)

/* Move all of a whole buffer, and wait for it. */
static inline void tc_transfer_whole(tc_word *step)
{
    tc_transfer_turn(step);
    tc_transfer_turn(step);
}

/* Return the run's fetched table of this number. */
static inline const uint8_t *tc_fetched_table(const tc_run *run, unsigned number)
{
    return tc_cores[run->core].memory + tc_details_of(run)->tables[number];
}

/* Point a buffer's table of lines at a constant, which kernels then read where it lies. */
static inline void tc_read_in_place(tc_word *table, uint32_t lines, const uint8_t *first_line, uint32_t pitch)
{
    for (uint32_t line = 0; line < lines; line++)
        ((const uint8_t **)(void *)table)[line] = first_line + line * pitch;
}

/* Loops over a whole output at an address in data memory. They are volatile, or they might become library calls. */
#define TC_FILL(context, type, address, count, value) \
    for (uint32_t at = 0; at < (count); at++)         \
    ((volatile type *)(void *)((context).memory + (address)))[at] = (value)

#define TC_MERGE(context, type, address, staging_address, count, formula)                    \
    for (uint32_t at = 0; at < (count); at++) {                                              \
        volatile type *merged = (volatile type *)(void *)((context).memory + (address)) + at; \
        type ours = *merged;                                                                 \
        type theirs = ((const type *)(void *)((context).memory + (staging_address)))[at];    \
        *merged = (type)(formula);                                                           \
    }

#ifdef TC_PROFILE
/* What tc_counter() counted in each node's kernel during the current run, and in the port's DMA functions. */
extern uint64_t tc_step_counts[TC_MOST_STEPS];
extern uint64_t tc_dma_count;
#endif

#ifdef TC_TIME_RUNS
/* What tc_counter() read at each run's start and end. */
extern uint64_t tc_run_times[TC_RUNS][2];
#endif

/* Counting takes instructions too. With TC_PROFILE=0, only whole runs are counted. */
#if defined TC_PROFILE && TC_PROFILE
#define TC_COUNTED(total, statement)                      \
    do {                                                  \
        uint32_t tc_the_count = (uint32_t)tc_counter();   \
        statement;                                        \
        (total) += (uint32_t)tc_counter() - tc_the_count; \
    } while (0)
#else
#define TC_COUNTED(total, statement) statement
#endif

/* Fire the block's node of this number. Where a kernel is called, every local begins with tc_the_, so that none hides it. */
#define TC_FIRE(node, kernel, next_firing)                     \
    do {                                                       \
        const tc_call *tc_the_call = next_firing;              \
        TC_COUNTED(tc_step_counts[node], kernel(tc_the_call)); \
    } while (0)

/* `toolchain run --check` replaces this, and TC_FIRE. */
#define TC_RUN_ENDED(run)

#ifdef __cplusplus
}
#endif
#endif
