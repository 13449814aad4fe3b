from .depm import survey_page as survey_page
from .fishery import fishery_page as fishery_page
from .mse import evaluation_page as evaluation_page
from .notebook import notebook_html as notebook_html
from .series import series_page as series_page
