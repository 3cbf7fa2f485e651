/* Preloaded into Wine when qemu-i386 7.2 has to run it. Makes up for three things that this QEMU gets wrong. */
#define _GNU_SOURCE
#include <asm/ldt.h>
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* 1. All threads share one GDT, so a thread that reloads FS or GS gets another's base. Each thread's GS therefore moves
 * to an LDT slot of its own, and the GDT's spare slots are filled so that Wine does the same with FS. */
enum { FIRST_TLS_SLOT = 6, TLS_SLOTS = 3, FIRST_LDT_SLOT = 4095, LDT_SLOTS = 4096, WRITE_LDT = 0x11 };
enum { RING_3 = 3, IN_LDT = 4 };

static struct user_desc thread_segment(unsigned slot) {
    unsigned base = (unsigned)__builtin_thread_pointer();
    return (struct user_desc){slot, base, 0xfffff, .seg_32bit = 1, .limit_in_pages = 1, .useable = 1};
}

static void load_gs(unsigned selector) { __asm__ volatile("mov %0, %%gs" : : "r"(selector) : "memory"); }

static __thread unsigned own_selector;

static void claim_ldt_slot(void) {
    static _Atomic unsigned claimed;
    struct user_desc segment = thread_segment(FIRST_LDT_SLOT + claimed++ % LDT_SLOTS);
    syscall(SYS_modify_ldt, WRITE_LDT, &segment, sizeof segment);
    own_selector = segment.entry_number * 8 + IN_LDT + RING_3;
    load_gs(own_selector);
}

static void fill_gdt_slot(unsigned slot) {
    struct user_desc segment = thread_segment(slot);
    syscall(SYS_set_thread_area, &segment);
}

__attribute__((constructor)) static void adopt_main_thread(void) {
    unsetenv("LD_PRELOAD");
    claim_ldt_slot();
    for (unsigned i = 1; i < TLS_SLOTS; i++) fill_gdt_slot(FIRST_TLS_SLOT + i);
}

struct job { void *(*routine)(void *), *argument; };

static void *adopt_thread(void *allocated) {
    claim_ldt_slot();
    struct job job = *(struct job *)allocated;
    free(allocated);
    return job.routine(job.argument);
}

/* The C library derives the new thread's segment from the creator's GS, which must be in the GDT meanwhile. */
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*routine)(void *), void *argument) {
    static pthread_mutex_t gdt = PTHREAD_MUTEX_INITIALIZER;
    typeof(pthread_create) *original = dlvsym(RTLD_NEXT, "pthread_create", "GLIBC_2.34");
    struct job *job = memcpy(malloc(sizeof *job), &(struct job){routine, argument}, sizeof *job);
    pthread_mutex_lock(&gdt);
    fill_gdt_slot(FIRST_TLS_SLOT);
    load_gs(FIRST_TLS_SLOT * 8 + RING_3);
    int result = original(thread, attributes, adopt_thread, job);
    load_gs(own_selector);
    pthread_mutex_unlock(&gdt);
    return result;
}

/* 2. MAP_FIXED_NOREPLACE is taken for a hint, and Wine then spends a minute searching the address space. */
void *mmap64(void *wanted, size_t size, int protection, int flags, int file, off64_t offset) {
    if (offset % 4096) return errno = EINVAL, MAP_FAILED;
    void *placed = (void *)syscall(SYS_mmap2, wanted, size, protection, flags, file, (long)(offset / 4096));
    if (!(flags & MAP_FIXED_NOREPLACE) || placed == MAP_FAILED || placed == wanted) return placed;
    munmap(placed, size);
    return errno = EEXIST, MAP_FAILED;
}

/* 3. A child would start outside QEMU. */
int execv(const char *path, char *const arguments[]) {
    return execve(strcmp(path, "/usr/lib/wine/wine") ? path : getenv("WINE_ON_QEMU"), arguments, environ);
}
