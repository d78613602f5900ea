"""The paper's figures that a study can ask for."""

from dmcfit.paper.figures.likelihoods import draw_likelihoods
from dmcfit.paper.figures.schematic import draw_schematic
from dmcfit.report.study.figures.catalogue import StudyFigure

_FIGURES = {
    "schematic": StudyFigure(
        lambda figure, _: draw_schematic(figure),
        "One step of the model, and its reverse",
        "A history names the anchor and the new node of every step. Undoing its steps counts "
        "the joined pairs (W), their shared neighbours (X) and all their neighbours (Y). The "
        "graph does not show which pair came last, and a wrong pair gives other counts.",
    ),
    "likelihoods": StudyFigure(
        draw_likelihoods,
        "The log-likelihood of every history tried",
        "Each dot is a history, placed at its own estimate and coloured by its log-likelihood "
        "there. Histories with Y = 0 have no estimate of q_m and are left out. The panels are "
        "the first replicate at the largest size, for up to three values of each parameter.",
    ),
}


def figure_named(name: str) -> StudyFigure:
    return _FIGURES[name]
