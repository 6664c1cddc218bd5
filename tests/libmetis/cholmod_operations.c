/* Prints the operations that CHOLMOD needs for a Matrix Market file, by its two routes through METIS. */
#include <suitesparse/cholmod.h>

int main(int count, char **arguments) {
    cholmod_common common;
    cholmod_start(&common);
    cholmod_sparse *matrix = cholmod_read_sparse(fopen(arguments[count - 1], "r"), &common);
    int routes[] = {CHOLMOD_METIS, CHOLMOD_NESDIS};
    for (int route = 0; route < 2; route++) {
        common.nmethods = 1;
        common.method[0].ordering = routes[route];
        cholmod_factor *factor = cholmod_analyze(matrix, &common);
        if (!factor || factor->ordering != routes[route]) return 1;
        printf("%.0f\n", common.fl);
        cholmod_free_factor(&factor, &common);
    }
    return 0;
}
