/* Fires a kernel on copies of its lines, state and scratch, each between pages that cannot be touched.
 *
 * A copy can lie against only one of its two guards, so it is tried in both places. With TC_CHECK_TWICE, every firing
 * is made in both, with different junk in whatever the kernel must not rely on, and the results must agree. Without,
 * the firings take turns. Trial firings between the two, whose results are dropped, find a read of even one byte
 * beyond a line. The kernels are compiled with -fsanitize=alignment, whose reports come here too.
 * A fault is printed as numbers, and faults.py puts it into words. */
#define _DEFAULT_SOURCE
#include <inttypes.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tc_runtime.h"

#define LINE_ALIGNMENT 8
#define LEAST_GUARD_BYTES 65536
#define MOST_GUARDED_COPIES (TC_CHECK_MOST_GUARDED / TC_CORES)
#define WATCHED_BYTES 64 /* of junk beside a copy, where no guard is */
#define SIGNAL_STACK_BYTES 65536
#define DIGEST_BASIS 14695981039346656037u /* FNV-1a */
#define DIGEST_PRIME 1099511628211u

/* In the order of those in faults.py. */
typedef enum { OUTSIDE, NO_SUCH_ROW, NO_SUCH_INDEX, WRITES_INPUT, UNWRITTEN, UNREPEATABLE, CRASHES, MISALIGNED } fault_kind;
typedef enum { INPUT, OUTPUT, STATE, SCRATCH, ARG } area_kind;

typedef enum {
    AT_END, /* as near to the upper guard as the alignment allows */
    AT_START,
    FLUSH_WITH_END /* which leaves the start of a line unaligned, so it is only for a trial */
} placement;

static const uint8_t junk_of[] = {[AT_END] = 0xA5, [AT_START] = 0x5A, [FLUSH_WITH_END] = 0xA5};

/* Room for one copy, and what it holds in the current firing. */
typedef struct {
    uint8_t *room;
    size_t room_bytes;
    size_t guard_bytes;    /* on either side; 0 once the guards have run out */
    uint8_t *first_result; /* what the first of two firings left */
    int has_first_result;
    area_kind area;
    int port;
    int32_t row;
    uint8_t *original;
    size_t bytes;
    int starts_as_junk;
    uint8_t *start;
} copy;

typedef struct {
    const tc_call *call;
    const tc_checked_node *node;
    const tc_layout *layout;
    placement placement;
    int is_trial;
    sigjmp_buf after_trial;
    copy *lines; /* TC_CHECK_MOST_ROWS of them */
    uint32_t lines_used;
    uint32_t *line_of_row; /* by row, of all ports in turn: 1 + its place in `lines`, or 0 */
    copy state;
    copy scratch;
    copy no_line; /* all guard, for a row outside the window */
    uint8_t signal_stack[SIGNAL_STACK_BYTES];
} checker;

static checker checkers[TC_CORES];
static __thread checker *current;
static __thread int has_signal_stack;

static void report(fault_kind kind, area_kind area, int port, int32_t row, intptr_t byte, size_t bytes)
{
    char text[200];
    int length = snprintf(text, sizeof text, "\ntc_fault %d %" PRIu32 " %ld %d %d %" PRId32 " %ld %zu\n", (int)kind,
                          current->node->number, (long)current->call->firing, (int)area, port, row, (long)byte, bytes);
    _exit(write(STDERR_FILENO, text, (size_t)length) > 0 ? 1 : 2);
}

static void report_in(fault_kind kind, const copy *own, const uint8_t *address)
{
    report(kind, own->area, own->port, own->row, address - own->start, own->bytes);
}

static int is_near(const copy *own, const uint8_t *address)
{
    uintptr_t lowest = (uintptr_t)own->room - own->guard_bytes;
    return own->room && (uintptr_t)address - lowest < own->room_bytes + 2 * own->guard_bytes;
}

static void on_signal(int number, siginfo_t *info, void *unused)
{
    (void)unused;
    if (!current) {
        signal(number, SIG_DFL); /* it is not a kernel's */
        return;
    }
    const uint8_t *address = info->si_addr;
    if (is_near(&current->no_line, address))
        report_in(NO_SUCH_ROW, &current->no_line, address);
    for (uint32_t line = 0; line < current->lines_used; line++)
        if (is_near(&current->lines[line], address))
            report_in(OUTSIDE, &current->lines[line], address);
    if (is_near(&current->state, address))
        report_in(OUTSIDE, &current->state, address);
    if (is_near(&current->scratch, address))
        report_in(OUTSIDE, &current->scratch, address);
    if (current->placement == FLUSH_WITH_END)
        siglongjmp(current->after_trial, 1); /* the kernel may rely on aligned lines */
    report(CRASHES, INPUT, number, 0, 0, 0);
}

/* What GCC and Clang pass to the sanitizer's handler. */
typedef struct {
    const char *file;
    uint32_t line;
    uint32_t column;
    const void *type;
    unsigned char alignment_bits;
} checked_access;

/* This takes the place of the sanitizer's library, which many computers lack. */
__attribute__((weak)) void __ubsan_handle_type_mismatch_v1(void *data, void *address)
{
    const checked_access *where = data;
    size_t alignment = (size_t)1 << where->alignment_bits;
    if (current && current->placement != FLUSH_WITH_END && (uintptr_t)address % alignment)
        report(MISALIGNED, INPUT, 0, (int32_t)where->line, (intptr_t)((uintptr_t)address % alignment), alignment);
}

/* On a stack of their own, so that endless recursion is reported too. */
static void catch_signals(checker *own)
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
    stack_t stack;
    if (sigaltstack(NULL, &stack) == 0 && stack.ss_flags & SS_DISABLE) { /* a sanitizer sets its own */
        stack = (stack_t){.ss_sp = own->signal_stack, .ss_size = sizeof own->signal_stack};
        sigaltstack(&stack, NULL);
    }
    struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        sigaction(signals[i], &action, NULL);
    has_signal_stack = 1;
}

static void *or_exit(void *memory)
{
    if (memory && memory != MAP_FAILED)
        return memory;
    fputs("no memory is left for checking\n", stderr);
    _exit(2);
}

static void make_room(copy *own, size_t most_bytes, int is_guarded)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    own->first_result = or_exit(malloc(most_bytes + 1));
    if (!is_guarded) {
        own->room_bytes = (most_bytes / LINE_ALIGNMENT + 1) * LINE_ALIGNMENT + 2 * WATCHED_BYTES;
        own->room = or_exit(malloc(own->room_bytes));
        return;
    }
    own->room_bytes = (most_bytes + page - 1) / page * page;
    own->guard_bytes = (LEAST_GUARD_BYTES + page - 1) / page * page + 2 * own->room_bytes;
    size_t all_bytes = own->room_bytes + 2 * own->guard_bytes;
    own->room = (uint8_t *)or_exit(mmap(NULL, all_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) + own->guard_bytes;
    if (own->room_bytes && mprotect(own->room, own->room_bytes, PROT_READ | PROT_WRITE))
        or_exit(NULL);
}

static void set_up(checker *own)
{
    own->lines = or_exit(calloc(TC_CHECK_MOST_ROWS, sizeof *own->lines));
    own->line_of_row = or_exit(calloc(TC_CHECK_MOST_ROWS, sizeof *own->line_of_row));
    make_room(&own->state, TC_CHECK_MOST_STATE_BYTES, 1);
    make_room(&own->scratch, TC_CHECK_MOST_SCRATCH_BYTES, 1);
    make_room(&own->no_line, 0, 1);
    own->no_line.start = own->no_line.room;
}

static uint8_t *first_watched(const copy *own)
{
    return own->start - own->room > WATCHED_BYTES ? own->start - WATCHED_BYTES : own->room;
}

static uint8_t *end_of_watched(const copy *own)
{
    size_t end = (size_t)(own->start - own->room) + own->bytes + WATCHED_BYTES;
    return own->room + (end < own->room_bytes ? end : own->room_bytes);
}

/* The state stays in one place, since it may hold pointers to itself. */
static void place(copy *own)
{
    size_t margin = own->guard_bytes ? 0 : WATCHED_BYTES;
    size_t offset = own->room_bytes - margin - own->bytes;
    if (current->placement != FLUSH_WITH_END || own->area == STATE || own->area == SCRATCH)
        offset -= offset % LINE_ALIGNMENT;
    if (current->placement == AT_START && own->area != STATE)
        offset = margin;
    own->start = own->room + offset;
    memset(first_watched(own), junk_of[current->placement], (size_t)(end_of_watched(own) - first_watched(own)));
    if (!own->starts_as_junk)
        memcpy(own->start, own->original, own->bytes);
}

static void assign(copy *own, area_kind area, void *original, size_t bytes, int starts_as_junk)
{
    own->area = area;
    own->original = original;
    own->bytes = bytes;
    own->starts_as_junk = starts_as_junk;
    own->has_first_result = 0;
}

static int checked_index(area_kind area, int index, uint32_t count)
{
    if (index < 0 || (uint32_t)index >= count)
        report(NO_SUCH_INDEX, area, index, 0, 0, count);
    return index;
}

int tc_checked_input(int port)
{
    return checked_index(INPUT, port, current->call->step->inputs);
}

int tc_checked_output(int port)
{
    return checked_index(OUTPUT, port, current->call->step->outputs);
}

int tc_checked_arg(int index)
{
    return checked_index(ARG, index, current->node->args);
}

static const tc_kernel_port *port_of(area_kind area, int port)
{
    const tc_node_step *step = current->call->step;
    return &step->ports[area == OUTPUT ? step->inputs + port : port];
}

static uint32_t *entry_of(area_kind area, int port, int32_t row)
{
    uint32_t *entry = current->line_of_row + row;
    for (const tc_kernel_port *earlier = current->call->step->ports; earlier != port_of(area, port); earlier++)
        entry += earlier->window;
    return entry;
}

/* A line is copied when the kernel first asks for it. Asking for a row outside the window is no fault, but using it is. */
static void *line_of(area_kind area, int port, int32_t row)
{
    const tc_call *call = current->call;
    const tc_kernel_port *shape = port_of(area, port);
    copy *own = &current->no_line;
    if (row < 0 || row >= shape->window) {
        assign(own, area, NULL, (size_t)shape->window, 1);
    } else if (*entry_of(area, port, row)) {
        own = &current->lines[*entry_of(area, port, row) - 1];
    } else {
        own = &current->lines[current->lines_used++];
        *entry_of(area, port, row) = current->lines_used;
        if (!own->room)
            make_room(own, TC_CHECK_MOST_LINE_BYTES, current->lines_used <= MOST_GUARDED_COPIES);
        size_t width = (size_t)(area == INPUT ? tc_in_width(call, port) : tc_out_width(call, port));
        void *original = area == INPUT ? (void *)(uintptr_t)tc_in(call, port, row) : tc_out(call, port, row);
        assign(own, area, original, width * shape->buffer->element_bytes, area == OUTPUT && shape->rate != 0);
        place(own);
    }
    own->port = port;
    own->row = row;
    return own->start;
}

const void *tc_checked_in(const tc_call *call, int port, int32_t row)
{
    int is_lasting = current->node->lasting[tc_checked_input(port)] == '1';
    if (is_lasting && !current->is_trial && row >= 0 && row < port_of(INPUT, port)->window)
        return tc_in(call, port, row); /* only the trials guard such a line */
    return line_of(INPUT, port, row);
}

void *tc_checked_out(const tc_call *call, int port, int32_t row)
{
    (void)call;
    return line_of(OUTPUT, tc_checked_output(port), row);
}

void *tc_checked_state(const tc_call *call)
{
    (void)call;
    return current->state.start;
}

void *tc_checked_scratch(const tc_call *call)
{
    (void)call;
    return current->scratch.start;
}

static void for_each_copy(void (*action)(copy *))
{
    for (uint32_t line = 0; line < current->lines_used; line++)
        action(&current->lines[line]);
    action(&current->state);
    action(&current->scratch);
}

static void check_untouched(copy *own)
{
    for (const uint8_t *byte = first_watched(own); byte < own->start; byte++)
        if (*byte != junk_of[current->placement])
            report_in(OUTSIDE, own, byte);
    for (const uint8_t *byte = own->start + own->bytes; byte < end_of_watched(own); byte++)
        if (*byte != junk_of[current->placement])
            report_in(OUTSIDE, own, byte);
    if (own->area == INPUT && memcmp(own->start, own->original, own->bytes))
        report_in(WRITES_INPUT, own, own->start);
}

static void fire(void (*kernel)(const tc_call *), placement where)
{
    current->placement = where;
    for_each_copy(place);
    kernel(current->call);
    for_each_copy(check_untouched);
}

/* The last firing may produce lines beyond the frame, which are dropped. */
static int is_result(const copy *own)
{
    if (own->area != OUTPUT)
        return own->area == STATE;
    const tc_kernel_port *shape = port_of(OUTPUT, own->port);
    return current->call->firing * shape->rate + own->row < shape->buffer->lines;
}

static void keep_first_result(copy *own)
{
    if (is_result(own))
        memcpy(own->first_result, own->start, own->bytes);
    own->has_first_result = 1;
}

/* A line that the kernel never asked for is unwritten too. */
static void ask_for_all_outputs(void)
{
    for (int port = 0; port < current->call->step->outputs; port++)
        if (port_of(OUTPUT, port)->rate)
            for (int32_t row = 0; row < port_of(OUTPUT, port)->window; row++)
                line_of(OUTPUT, port, row);
}

static void compare_results(copy *own)
{
    const uint8_t *first = own->has_first_result ? own->first_result : own->original;
    if (!is_result(own) || !memcmp(first, own->start, own->bytes))
        return;
    size_t byte = 0;
    while (first[byte] == own->start[byte])
        byte++;
    int is_junk = own->starts_as_junk && first[byte] == junk_of[AT_END] && own->start[byte] == junk_of[AT_START];
    report_in(is_junk ? UNWRITTEN : UNREPEATABLE, own, own->start + byte);
}

static void fire_as_trial(void (*kernel)(const tc_call *), placement where)
{
    current->is_trial = 1;
    if (!sigsetjmp(current->after_trial, 0))
        fire(kernel, where);
    current->is_trial = 0;
}

static int has_padded_line(void)
{
    for (uint32_t line = 0; line < current->lines_used; line++)
        if (current->lines[line].bytes % LINE_ALIGNMENT)
            return 1;
    return 0;
}

static void fire_twice(void (*kernel)(const tc_call *))
{
    if (strchr(current->node->lasting, '1')) {
        fire_as_trial(kernel, AT_START);
        fire_as_trial(kernel, AT_END);
    }
    fire(kernel, AT_END);
    ask_for_all_outputs();
    for_each_copy(keep_first_result);
    if (has_padded_line())
        fire_as_trial(kernel, FLUSH_WITH_END);
    fire(kernel, AT_START);
    for (uint32_t line = 0; line < current->lines_used; line++)
        compare_results(&current->lines[line]);
    compare_results(&current->state);
}

static void hand_back(copy *own)
{
    if (own->area == OUTPUT || own->area == STATE)
        memcpy(own->original, own->start, own->bytes);
    if (own->area == INPUT || own->area == OUTPUT)
        *entry_of(own->area, own->port, own->row) = 0;
}

void tc_checked_fire(const tc_run *run, uint32_t place, void (*kernel)(const tc_call *), const tc_call *call)
{
    checker *own = &checkers[run->core];
    if (!own->lines)
        set_up(own);
    if (!has_signal_stack)
        catch_signals(own);
    own->call = call;
    own->node = &tc_checked_nodes[run->block_number][place];
    own->layout = call->context->layout;
    own->lines_used = 0;
    assign(&own->state, STATE, tc_state(call), own->node->state_bytes, 0);
    assign(&own->scratch, SCRATCH, NULL, own->node->scratch_bytes, 1);
    current = own;
    if (TC_CHECK_TWICE)
        fire_twice(kernel);
    else
        fire(kernel, call->firing % 2 ? AT_START : AT_END);
    for_each_copy(hand_back);
    current = NULL;
}

/* With TC_CHECK_DIGESTS, one core runs block after block. After each, this prints a digest of all that it wrote. */
void tc_checked_run_ended(const tc_run *run)
{
    int is_last = run == &tc_runs[TC_RUNS - 1] || run[1].block_number != run->block_number || run[1].frame != run->frame;
    if (!TC_CHECK_DIGESTS || !is_last)
        return;
    const tc_layout *layout = checkers[run->core].layout;
    uint64_t digest = DIGEST_BASIS;
    for (uint32_t number = 0; number < layout->transfer_count; number++) {
        const tc_transfer_step *step = &layout->transfers[number];
        /* A kept state may hold addresses, which differ from one process to the next. */
        int is_state = checkers[run->core].node->state_bytes && step->buffer->address == layout->nodes->state_address;
        if (!(step->direction & TC_WRITE) || is_state)
            continue;
        const uint8_t *frame = step->store->frames[(tc_cores[run->core].counts->frames + run->frame) % step->store->count];
        size_t line_bytes = (size_t)step->buffer->width * step->buffer->element_bytes;
        for (size_t line = 0; line < (size_t)step->buffer->lines; line++)
            for (size_t byte = 0; byte < line_bytes; byte++)
                digest = (digest ^ frame[line * step->store->pitch + byte]) * DIGEST_PRIME;
    }
    printf("\ntc_digest %u %" PRIu64 "\n", (unsigned)run->block_number, digest);
}
