// An OpenCL loader that passes every call on to the real one, until a fault begins. OPENCL_DYLIB_PATH names it.
//
// FAULT begins once AFTER reads are done, of which only those of BYTES bytes count if that is set:
//   hang    no command ever ends
//   fail    one launch does nothing, which only its own event tells
//   lose    every launch is refused
//   lie     each of those reads has 1 added to all its fixed-point sums
// These hold from the start:
//   full    buffers are refused once they would take more than BYTES together
//   narrow  only kernels for at most 32 orbits can be built
#include <dlfcn.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef void *Handle;
enum { RUNNING = 1, NO_MEMORY = -4, NO_RESOURCES = -5, BUILD_FAILURE = -11 };
enum { BUFFER_SIZE = 0x1102, QUEUE_CONTEXT = 0x1090, EVENT_STATUS = 0x11D3 };

static atomic_long reads, bytes_held;
static atomic_flag has_failed = ATOMIC_FLAG_INIT;

static void *real(const char *name) { return dlsym(dlopen("libOpenCL.so.1", RTLD_NOW), name); }
#define PASS_ON(name, ...) ((__typeof__(&name))real(#name))(__VA_ARGS__)

static long setting(const char *name) { return getenv(name) ? atol(getenv(name)) : 0; }
static int is(const char *fault) { return strcmp(getenv("FAULT"), fault) == 0; }
static int has_begun(const char *fault) { return is(fault) && reads >= setting("AFTER"); }

int clGetCommandQueueInfo(Handle, unsigned, size_t, void *, size_t *);
int clGetMemObjectInfo(Handle, unsigned, size_t, void *, size_t *);
Handle clCreateUserEvent(Handle, int *);
int clSetUserEventStatus(Handle, int);

int clGetEventInfo(Handle event, unsigned what, size_t size, void *value, size_t *written) {
  int code = PASS_ON(clGetEventInfo, event, what, size, value, written);
  if (has_begun("hang") && what == EVENT_STATUS && value) *(int *)value = RUNNING;
  return code;
}

int clEnqueueNDRangeKernel(Handle queue, Handle kernel, unsigned dimensions, void *offsets, void *items, void *group,
                           unsigned waits, Handle *waited_for, Handle *event) {
  if (has_begun("lose")) return NO_RESOURCES;
  if (!has_begun("fail") || atomic_flag_test_and_set(&has_failed))
    return PASS_ON(clEnqueueNDRangeKernel, queue, kernel, dimensions, offsets, items, group, waits, waited_for, event);
  Handle context;
  clGetCommandQueueInfo(queue, QUEUE_CONTEXT, sizeof context, &context, NULL);
  *event = clCreateUserEvent(context, NULL);
  return clSetUserEventStatus(*event, NO_RESOURCES);
}

int clEnqueueReadBuffer(Handle queue, Handle buffer, unsigned blocks, size_t offset, size_t size, void *to,
                        unsigned waits, Handle *waited_for, Handle *event) {
  int counts = !getenv("BYTES") || setting("BYTES") == (long)size;
  int lies = counts && has_begun("lie");
  int code = PASS_ON(clEnqueueReadBuffer, queue, buffer, blocks || lies, offset, size, to, waits, waited_for, event);
  for (size_t sum = 0; lies && sum < size / sizeof(int64_t); sum++) ((int64_t *)to)[sum] += 1 << 20;
  reads += counts;
  return code;
}

Handle clCreateBuffer(Handle context, uint64_t flags, size_t size, void *host, int *code) {
  if (is("full") && bytes_held + (long)size > setting("BYTES")) {
    *code = NO_MEMORY;
    return NULL;
  }
  bytes_held += size;
  return PASS_ON(clCreateBuffer, context, flags, size, host, code);
}

int clReleaseMemObject(Handle buffer) {
  size_t size = 0;
  clGetMemObjectInfo(buffer, BUFFER_SIZE, sizeof size, &size, NULL);
  bytes_held -= size;
  return PASS_ON(clReleaseMemObject, buffer);
}

int clBuildProgram(Handle program, unsigned devices, Handle *list, const char *options, void *notify, void *data) {
  if (is("narrow") && strstr(options, "ORBITS=64")) return BUILD_FAILURE;
  return PASS_ON(clBuildProgram, program, devices, list, options, notify, data);
}
