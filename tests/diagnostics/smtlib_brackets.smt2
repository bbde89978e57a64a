(declare-fun inv (Int) Bool)
(assert (inv 0)
(check-sat)
