(declare-fun inv (Int) Bool)
(assert (inv true))
(assert (inv 1 2))
