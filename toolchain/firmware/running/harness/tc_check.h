/* `toolchain run --check` appends this to tc_kernel.h, so that a kernel gets guarded copies of its memory. */
#ifndef TC_CHECK_H
#define TC_CHECK_H

#ifdef __cplusplus
extern "C" {
#endif
const void *tc_checked_in(const tc_call *call, int port, int32_t row);
void *tc_checked_out(const tc_call *call, int port, int32_t row);
void *tc_checked_state(const tc_call *call);
void *tc_checked_scratch(const tc_call *call);
int tc_checked_input(int port);
int tc_checked_output(int port);
int tc_checked_arg(int index);
#ifdef __cplusplus
}
#endif

#ifndef TC_RUNTIME_H
#define tc_in tc_checked_in
#define tc_out tc_checked_out
#define tc_state tc_checked_state
#define tc_scratch tc_checked_scratch
#define tc_in_width(call, port) tc_in_width(call, tc_checked_input(port))
#define tc_out_width(call, port) tc_out_width(call, tc_checked_output(port))
#define tc_in_column(call, port) tc_in_column(call, tc_checked_input(port))
#define tc_out_column(call, port) tc_out_column(call, tc_checked_output(port))
#define tc_arg(call, index) tc_arg(call, tc_checked_arg(index))
#endif
#endif
