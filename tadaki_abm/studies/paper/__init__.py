"""The paper of Shen, Dai, Huang and Filev (arXiv:2509.09441): its studies, claims and figures."""
