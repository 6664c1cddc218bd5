/* A host that traps float errors and counts the threads that it is given. With an argument, it is short of memory. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fenv.h>
#include <metis.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

static int threads;

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument) {
    int (*create)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *) = dlsym(RTLD_NEXT, "pthread_create");
    threads++;
    return create(thread, attributes, start, argument);
}

static int handlers(void) {
    int count = 0;
    struct sigaction action;
    for (int number = 1; number < 32; number++)
        count += sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_DFL;
    return count;
}

int main(int count, char **arguments) {
    idx_t n = 400000, one = 1, k = 8, cut, *xadj = calloc(n + 1, sizeof n), *adjncy = calloc(2 * n, sizeof n);
    idx_t *part = calloc(n, sizeof n);
    for (idx_t node = 0; node < n; node++) {
        adjncy[2 * node] = (node + 1) % n;
        adjncy[2 * node + 1] = (node + n - 1) % n;
        xadj[node + 1] = 2 * node + 2;
    }
    if (count > 1) {
        long pages;
        if (fscanf(fopen("/proc/self/statm", "r"), "%ld", &pages) != 1) return 1;
        rlim_t bytes = pages * sysconf(_SC_PAGESIZE) + (atol(arguments[1]) << 20);
        setrlimit(RLIMIT_AS, &(struct rlimit){bytes, bytes});
    }
    feenableexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW);
    int traps = fegetexcept(), before = handlers();
    int status = METIS_PartGraphKway(&n, &one, xadj, adjncy, NULL, NULL, NULL, &k, NULL, NULL, NULL, &cut, part);
    printf("%d %d\n", status, threads);
    return traps != fegetexcept() || before != handlers();
}
