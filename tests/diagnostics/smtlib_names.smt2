(declare-fun inv (Int) Bool)
(declare-fun inv (Int) Bool)
(assert (forall ((x Int)) (=> (> y 0) (inv x))))
(chek-sat)
