"""From a study to its posterior: choosing the models, running the sampler, storing the draws."""
