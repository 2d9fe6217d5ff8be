// Signatures are lists of kinds, which a short name keeps on one line.
global using K = PolicyGate.Cel.CelKind;
