# ECD-AMSGrad: adaptive steps, and compressed extrapolations. It learns badly with coarse compressors such as top-k.
name: ecd_amsgrad
scale: 0.1  # multiplies eta
eta: auto  # the step size before it decays; auto is R/√d
unbias: false  # divide messages by ω, which makes a compressor such as qsgd unbiased
