/* Splits a grid into blocks through METIS's interface. */
#include <metis.h>
#include <stdio.h>

enum { SIDE = 120, NODES = SIDE * SIDE };
static idx_t xadj[NODES + 1], adjncy[4 * NODES], part[NODES];

int main(void) {
    idx_t nodes = NODES, constraints = 1, blocks = 4, cut, options[METIS_NOPTIONS], arcs = 0;
    for (idx_t node = 0; node < NODES; node++) {
        if (node >= SIDE) adjncy[arcs++] = node - SIDE;
        if (node % SIDE > 0) adjncy[arcs++] = node - 1;
        if (node % SIDE < SIDE - 1) adjncy[arcs++] = node + 1;
        if (node < NODES - SIDE) adjncy[arcs++] = node + SIDE;
        xadj[node + 1] = arcs;
    }
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_CONTIG] = 1;
    if (METIS_PartGraphKway(&nodes, &constraints, xadj, adjncy, NULL, NULL, NULL, &blocks, NULL, NULL, options, &cut,
                            part) != METIS_OK) {
        fprintf(stderr, "%s\n", kaffpa_last_error());
        return 1;
    }
    printf("cut %" PRIDX "\n", cut);
    return 0;
}
